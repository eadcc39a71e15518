"""What the engineer hands over: the report and the exports. They compute no verdict."""
