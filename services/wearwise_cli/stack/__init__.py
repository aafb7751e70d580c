"""Starting, supervising, feeding and backing up a stack."""
