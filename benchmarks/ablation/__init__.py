"""What each part and each tuning constant of the default method is worth."""
