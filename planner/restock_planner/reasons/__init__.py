"""The words of every decision's reason. A step of the plan gives the facts, and `in_words` makes the sentences."""
