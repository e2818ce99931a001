"""What developers run, in a folder for each job."""
