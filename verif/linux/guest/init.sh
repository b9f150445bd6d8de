#!/bin/busybox sh
# The guest's first process. It loads the driver, joins it to the domain, and runs the command.
# shellcheck shell=dash
# shellcheck disable=SC2154 # The settings define what is not set here.

/bin/busybox --install -s /bin
export PATH=/usr/bin:/bin LD_LIBRARY_PATH=/lib HOME=/tmp
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs devtmpfs /dev
mount -t debugfs debugfs /sys/kernel/debug
ln -s /proc/self/fd /dev/fd
ln -s /proc/self/fd/0 /dev/stdin
ln -s /proc/self/fd/1 /dev/stdout
ln -s /proc/self/fd/2 /dev/stderr
cd /tmp || exit

# It also sets "$@" to the command.
# shellcheck source=/dev/null
. /etc/sasx/settings

# The kernel panics when this process ends, and the host then shows the console.
fail() {
    echo "sasx init: $1"
    exit 1
}

for module in /lib/modules/*.ko; do
    case $module in
    *-libsas.ko) options=dyndbg=+p ;;
    *-sasx_hba.ko) options=$driver_options ;;
    *) options= ;;
    esac
    # shellcheck disable=SC2086
    insmod "$module" $options || fail "cannot load $module: is it built for this kernel?"
done

# Ports appear in order, and a write waits until its port is open. Before that, a read would end.
until [ -e /dev/vport0p5 ]; do sleep 0.1; done
adapter=/dev/vport0p1 input=/dev/vport0p2 output=/dev/vport0p3 errors=/dev/vport0p4
ln -s vport0p5 /dev/sasx_control
echo >/dev/sasx_control

exec 3<>$adapter 4<>/dev/sasx_hba
dd bs=32k <&3 >&4 &
dd bs=32k <&4 >&3 &
exec 3>&- 4>&-

# The terminal is opened before the host sends it any keys.
if [ -n "$terminal" ]; then
    exec 5<>/dev/ttyS1
    stty rows "$rows" cols "$columns" 115200 <&5
fi

sasx start || fail "the host did not start the command"

# The mark tells the host that all output has come, and carries the exit status. The shell stays,
# since its end would hang the terminal up and drop what is unsent.
# shellcheck disable=SC2016
run='trap : INT QUIT
mark=$1
shift
exec 3>&2 2>/dev/null
(exec -- "$@" 2>&3 3>&-)
status=$?
printf "$mark%03d" $status
[ -t 1 ] || printf "$mark%03d" $status >&3
while :; do sleep 3600; done'

if [ -n "$terminal" ]; then
    TERM=$terminal setsid -c sh -c "$run" sasx "$end_mark" "$@" <&5 >&5 2>&5 5>&-
else
    # A port can be open only once, so /dev/stdout needs a pipe in between.
    mkfifo /etc/sasx/output /etc/sasx/errors
    cat /etc/sasx/output >$output &
    cat /etc/sasx/errors >$errors &
    # shellcheck disable=SC2002
    cat $input | sh -c "$run" sasx "$end_mark" "$@" >/etc/sasx/output 2>/etc/sasx/errors
fi
fail "the command's shell was killed"
