"""Services that run beside the intake: the scheduler, folder watcher and webhook sender."""
