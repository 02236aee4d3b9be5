"""Planning studies. `requests` and `results` are plain data; `run.study` answers one."""
