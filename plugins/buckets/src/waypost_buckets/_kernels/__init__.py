"""The compiled queues."""
