"""Sites and their devices, as owners and admins set them up and look at them."""
