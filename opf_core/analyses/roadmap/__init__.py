"""The roadmap: what to build in which year over several scenarios, and when to order each step."""
