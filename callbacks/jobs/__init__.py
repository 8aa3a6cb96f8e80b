"""Background work: a job table in the web process, warm workers, and the cache through which they talk."""
