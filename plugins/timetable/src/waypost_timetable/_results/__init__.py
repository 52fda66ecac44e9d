"""What queries return: journeys and trees, with their wording and geometry."""
