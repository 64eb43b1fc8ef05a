"""Rules: a formula is planned as gates, timers and relays, and the plan is then wired."""
