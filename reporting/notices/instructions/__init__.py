"""P172's process: an Emergency Instruction, from its announcement to the run that corrects its prices."""
