"""What everything shares: errors, options, progress, reports, points and results."""
