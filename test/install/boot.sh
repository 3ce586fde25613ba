#!/bin/bash
# Boots this machine's systemd on a throwaway overlay of its root, with a fake tree as /sys and no network.
# Arguments: an empty folder, then the fake tree. It prints systemd's pid, and ends when its input does.
set -euo pipefail
folder=$1 sys=$2
root=$folder/root

case ${3:-start} in
start)
  exec unshare --mount --cgroup bash "$0" "$folder" "$sys" supervise
  ;;
supervise)
  # systemd takes the control group that it starts in for its own, so it gets a new one.
  mount -t tmpfs tmpfs "$folder"
  mkdir "$folder"/{cgroup,upper,work,root}
  mount -t cgroup2 cgroup2 "$folder/cgroup"
  group=$folder/cgroup/trippoint-test-$$
  mkdir "$group"
  trap 'find "$group" -depth -type d -delete' EXIT
  (
    echo "$BASHPID" >"$group/cgroup.procs"
    exec unshare --fork --kill-child --pid --mount --cgroup --net --uts --ipc bash "$0" "$folder" "$sys" boot
  ) &
  read -r || true
  read -r systemd _ <"/proc/$!/task/$!/children" || true
  kill -KILL "${systemd:-$!}"
  wait
  exit
  ;;
esac

# Until /proc is mounted again, it still shows the pid that the host knows us by.
read -r pid _ </proc/self/stat
mount -t overlay overlay -o "lowerdir=/,upperdir=$folder/upper,workdir=$folder/work" "$root"
cd "$root"
mount -t proc proc proc
mount --bind -o ro proc/sys proc/sys
mkdir -p "$sys/fs/cgroup"
mount --bind "$sys" sys
mount -t cgroup2 cgroup2 sys/fs/cgroup

# None of the host's devices, services or generators.
units=usr/lib/systemd/system
for place in dev run etc/systemd $units $units-generators; do mount -t tmpfs -o mode=755 tmpfs "$place"; done
cp -a /dev/{null,zero,random,urandom} dev
cp /$units/{systemd-journald.{service,socket},sleep.target} $units
mkdir etc/systemd/system
rm -rf usr/sbin/policy-rc.d usr/local/lib/systemd usr/local/bin/trippoint {etc,var/lib}/trippoint{,.yaml}
for target in sysinit basic multi-user; do
  printf '[Unit]\nDefaultDependencies=no\nWants=systemd-journald.service\n' >"$units/$target.target"
done

pivot_root . mnt
umount --lazy /mnt
echo "$pid"
exec env -i container=test /usr/bin/setpriv --bounding-set -sys_boot,-sys_module,-sys_rawio,-sys_time \
  /lib/systemd/systemd --system --unit=multi-user.target >/dev/null
