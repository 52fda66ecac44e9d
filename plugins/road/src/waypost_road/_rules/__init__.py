"""Who may use which road: profiles, the meaning of tags, and the options that users give."""
