"""Everything outside the agent: table and event schemas, files, Redis streams, the store and webhooks. Internal."""
