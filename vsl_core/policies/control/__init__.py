"""Running signs and meters within their rules: the legal plans, and the closed loops."""
