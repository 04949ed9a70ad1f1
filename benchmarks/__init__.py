"""Speed, measured beside other ways of doing the same job."""
