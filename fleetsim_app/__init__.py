"""The `fleetsim` command, its reports, run folders and studies."""
