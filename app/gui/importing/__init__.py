"""The Import window: the tables in some files, to check before they become an experiment."""
