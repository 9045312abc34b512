"""The table of methods, and a file for each: functions of a Run."""
