"""The schema's labelled settings as the inputs of a form: their order, and how they are shown and read back."""
