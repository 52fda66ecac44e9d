"""Networks and routers: choosing strategies, checking queries and running them."""
