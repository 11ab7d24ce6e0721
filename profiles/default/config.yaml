cores: all
keep-going: true
rerun-incomplete: true
show-failed-logs: true
# The default scheduler starts an external solver for every choice of jobs.
scheduler: greedy
