"""The processes of one machine: a host, and the engines that it forks."""
