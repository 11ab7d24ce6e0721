# Snakemake ranks a workflow's profile above the user's. So each setting here applies only if the
# user's profile lacks it.
__use_yte__: true
__definitions__:
  - |
    def settings_of_the_user():
        import yaml
        from snakemake import cli

        given, _ = cli.get_argument_parser().parse_known_args()
        names = {"jobs"} if given.jobs else set()
        for profile in [given.profile] if isinstance(given.profile, str) else given.profile or []:
            if found := cli.get_profile_dir(profile):
                names.update(yaml.load(found[1].read_text(), yaml.BaseLoader) or ())
        return names
  - theirs = settings_of_the_user()

# --jobs stands for --cores on one machine.
?if not theirs & {"cores", "jobs"}:
  cores: all
?if "keep-going" not in theirs:
  keep-going: true
?if not theirs & {"rerun-incomplete", "ignore-incomplete"}:
  rerun-incomplete: true
?if "show-failed-logs" not in theirs:
  show-failed-logs: true
# The default scheduler starts an external solver for every choice of jobs.
?if "scheduler" not in theirs:
  scheduler: greedy
