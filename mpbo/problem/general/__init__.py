"""Integer variables, decimals and conditions, and their exact translation to a 0-1 problem."""
