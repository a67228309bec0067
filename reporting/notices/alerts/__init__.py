"""Email on a new notice or an extreme price, through an outbox that any live worker drains."""
