"""One day at a site: a guide over the other procedures, driven by what the judge is owed."""
