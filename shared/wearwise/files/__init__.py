"""Reading files as people save them: any encoding, JSON or YAML documents, and tables."""
