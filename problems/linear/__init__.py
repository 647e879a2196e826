"""Any bounded integer model with linear rows and objectives."""
