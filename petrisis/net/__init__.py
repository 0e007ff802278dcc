"""What a net is: places, variables, transitions, laws, expressions and measures."""
