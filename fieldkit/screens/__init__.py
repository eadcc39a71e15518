"""Terminal views of an assessment. They compute no verdict."""
