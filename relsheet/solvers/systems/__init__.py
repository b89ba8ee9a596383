"""Systems of items: their structure, and the routes by which it is solved."""
