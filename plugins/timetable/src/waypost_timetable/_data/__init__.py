"""What a timetable plans: its tables, its clock, and what is worked out from them."""
