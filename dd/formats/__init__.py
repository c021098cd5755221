"""Files written by other programs: measured J–V curves and SCAPS definitions."""
