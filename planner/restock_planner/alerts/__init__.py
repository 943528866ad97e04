"""When an alert is raised, and the summary of each SKU that the console ranks."""
