"""Running a session: the same code in real time and in virtual time."""
