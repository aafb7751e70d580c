"""Reading a service log's free text: words to terms, terms to clauses, and clauses to what was done. Pure."""
