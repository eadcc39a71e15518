"""What happens on site. Each procedure takes a clock and an operator as arguments."""
