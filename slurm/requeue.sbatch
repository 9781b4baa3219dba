#!/bin/bash
# Saves a checkpoint before the wall time and requeues itself, until there is a proof. It also survives pre-emption,
# and goes on with the nodes that are left if one is lost. The problem may be a folder of problems.
#     sbatch --ntasks=49 slurm/requeue.sbatch inst.opb [options of mpbo solve]
# NAME.checkpoint and NAME.solution are kept in the folder of submission. For Open MPI, export SLURM_MPI_TYPE=pmix.
#SBATCH --job-name=mpbo
#SBATCH --ntasks=4
#SBATCH --cpus-per-task=1
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --no-kill
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@90

file=${1:?usage: sbatch requeue.sbatch FILE [OPTIONS]}
name=$(basename -- "$file")
mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
place=()

# Only a stop for the wall time leads to a requeue: not a failure, scancel, or a --time-limit of the user's.
out_of_time=false
trap 'out_of_time=true; scancel --signal=USR1 "$SLURM_JOB_ID"' USR1

# Slurm itself takes minutes to miss a node.
answering_nodes() {
    for node in "${nodes[@]}"; do
        timeout 30 srun --mpi=none --overlap --nodes=1 --ntasks=1 --nodelist="$node" echo "$node" 2>/dev/null &
    done
    wait
}

# A solution of a problem without an objective has no `o` line, and needs no more search.
is_open() {
    [[ -d $file ]] || { head -n 1 -- "$1" | grep -qE '^(o |s UNKNOWN)' && ! grep -q '^s OPTIMUM' -- "$1"; }
}

while true; do
    srun --mpi="${SLURM_MPI_TYPE:-pmi2}" --kill-on-bad-exit "${place[@]}" \
        mpbo solve --checkpoint="$name.checkpoint" --output="$name.solution" "${@:2}" -- "$file" &
    step=$!
    wait $step
    status=$?
    if [[ $status = 0 ]] || $out_of_time; then
        break
    fi
    mapfile -t left < <(answering_nodes)
    ((${#left[@]} > 0 && ${#left[@]} < ${#nodes[@]})) || break
    echo "a node is lost; going on from the checkpoint on ${left[*]}" >&2
    nodes=("${left[@]}")
    tasks=$((SLURM_NTASKS * ${#nodes[@]} / SLURM_JOB_NUM_NODES))
    place=(--nodes=${#nodes[@]} --nodelist="$(IFS=, && echo "${nodes[*]}")" --ntasks=$tasks --overlap --overcommit)
done
if $out_of_time; then
    wait $step # the signal ended the first wait, not the step
    status=$?
    if { [[ $status = 0 ]] || [[ -d $file && $status = 1 ]]; } && is_open "$name.solution"; then
        scontrol requeue "$SLURM_JOB_ID"
    fi
fi
exit $status
