"""`petrisis view`: a page that plays a net, and its server."""
