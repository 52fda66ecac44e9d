"""What differs from the plan: delays and cancellations, by hand or from messages."""
