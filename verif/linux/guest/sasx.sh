#!/bin/sh
# `sasx` in the guest. The host answers all but `devices` and `path`.
# shellcheck shell=dash

# A line for each device that Linux has: address, name in Linux, and device file or "-".
devices() {
    local device address file found
    for device in /sys/class/sas_device/*; do
        # It may have gone meanwhile.
        { read -r address <"$device/sas_address"; } 2>/dev/null || continue
        file=-
        [ ! -e "/sys/class/sas_expander/${device##*/}" ] || file=/dev/bsg/${device##*/}
        for found in "$device"/device/target*/*/scsi_generic/* "$device"/device/target*/*/block/*; do
            [ ! -e "$found" ] || file=/dev/${found##*/}
        done
        echo "${address#0x} ${device##*/} $file"
    done
}

path() {
    local address file
    address=$(ask address "$1") || return
    file=$(devices | sed -n "s|^$address [^ ]* /|/|p" | head -n 1)
    [ -n "$file" ] && echo "$file" && return
    echo "sasx: Linux has no device file for $1" >&2
    return 1
}

# Sends one line: a tag, and the words in hex. Each line of the answer has the tag, then 1 or 2 and
# a line for that stream, or "exit" and the status. Another tag is from a caller that was killed.
ask() {
    local words tag stream text
    words=$(printf '%s\0' "$@" | xxd -p | tr -d '\n')
    # The port can be open only once, which keeps callers apart.
    until { command exec 3<>/dev/sasx_control; } 2>/dev/null; do sleep 0.1; done
    echo "$$ $words" >&3
    while IFS= read -r text <&3; do
        tag=${text%% *} text=${text#* }
        stream=${text%% *} text=${text#* }
        [ "$tag" = $$ ] || continue
        [ "$stream" != exit ] || return "$text"
        printf '%s\n' "$text" >&"$stream"
    done
    return 2
}

case $1,$# in
devices,1) devices ;;
path,2) path "$2" ;;
*) ask "$@" ;;
esac
