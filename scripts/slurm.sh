#!/usr/bin/env bash
# A real one-node SLURM to test against, with all of its state in one folder.
#
#   scripts/slurm.sh start DIR
#   scripts/slurm.sh run DIR COMMAND...
#   scripts/slurm.sh stop DIR
#
# It needs root and Debian's slurm-wlm, munge and iproute2. The daemons get their own namespaces:
# a network of loopback alone, and a private /etc/slurm. So they cannot reach or change a real
# cluster, and only a command that `run` starts can reach them.
#
# On a machine with no cluster, first create an empty /etc/slurm/slurm.conf. Snakemake's SLURM
# plugin calls scontrol at every start, and without that file scontrol asks DNS for a controller.
set -euo pipefail

fail() {
    echo "slurm.sh: $*" >&2
    exit 1
}

write_config() {
    local host
    host=$(hostname -s)
    cat >"$state/etc/slurm.conf" <<EOF
ClusterName=crustmag
SlurmctldHost=$host(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=$(awk '/MemTotal/ {print int($2 / 1024)}' /proc/meminfo)
PartitionName=test Nodes=ALL Default=YES
EOF
}

# The first process of the namespaces. When it ends, so does every daemon and job.
serve() {
    ip link set lo up
    ip address add 127.0.0.2/8 dev lo # With 127.0.0.1 alone, glibc resolves no IPv4 address.
    mount --bind "$state/etc" /etc/slurm
    printf '127.0.0.1 localhost %s %s\n' "$(hostname)" "$(hostname -s)" >"$state/hosts"
    mount --bind "$state/hosts" /etc/hosts
    munged --foreground --force --key-file="$state/munge.key" --socket="$state/munge.socket" \
        --pid-file="$state/munged.pid" --seed-file="$state/munge.seed" &
    until [[ -S $state/munge.socket ]]; do sleep 0.1; done
    slurmctld -D &
    slurmd -D &
    wait
}

# Sets `keeper` to the process that holds the namespaces of this folder's SLURM.
find_keeper() {
    keeper=$(cat "$state/keeper.pid" 2>/dev/null) &&
        grep -qzxF -- "$state" "/proc/$keeper/cmdline" 2>/dev/null
}

start() {
    for program in munged slurmctld slurmd sbatch ip unshare nsenter; do
        command -v "$program" >/dev/null || fail "$program is not installed."
    done
    unshare --net --mount --pid --fork true || fail "namespaces need root."
    ! find_keeper || fail "SLURM already runs in $state."
    mkdir -p "$state"/{etc,controller,node}
    (umask 077 && head -c 1024 /dev/urandom >"$state/munge.key")
    write_config
    unshare --net --mount --pid --fork --kill-child --mount-proc bash "$0" serve "$state" \
        </dev/null >"$state/daemons.log" 2>&1 &
    echo $! >"$state/keeper.pid"
    for _ in {1..150}; do
        sleep 0.2
        find_keeper || break
        if [[ -f $state/slurmd.pid && $(bash "$0" run "$state" sinfo -h -o %t 2>/dev/null) == idle ]]; then
            return
        fi
    done
    stop
    tail "$state/daemons.log" >&2
    fail "SLURM did not start."
}

stop() {
    if find_keeper; then
        kill -KILL "$keeper"
        while find_keeper; do sleep 0.1; done
    fi
    rm -f "$state/keeper.pid"
}

[[ $# -ge 2 ]] || fail "usage: slurm.sh start DIR | run DIR COMMAND... | stop DIR"
action=$1 state=$(realpath -m -- "$2")
[[ $state =~ ^[[:alnum:]/._-]+$ ]] || fail "slurm.conf cannot hold the path $state."
shift 2
export PATH=$PATH:/usr/sbin SLURM_CONF=$state/etc/slurm.conf
case $action in
start | stop | serve) "$action" ;;
run)
    find_keeper || fail "no SLURM runs in $state."
    exec nsenter --target "$keeper" --net -- "$@"
    ;;
*) fail "unknown action $action. Choose from: start, run, stop." ;;
esac
