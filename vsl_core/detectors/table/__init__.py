"""Second stage: from sheets to tables of named columns."""
