# shellcheck shell=bash
# A small internet in network namespaces, with no route out.

# Runs the calling script again in namespaces of its own. Every process and network in them ends with it.
isolate() {
  [[ -z ${EDGENODE_ISOLATED:-} ]] || { mount -t tmpfs none /run; return; }
  local as_root=()
  ((EUID == 0)) || as_root=(--user --map-root-user)
  EDGENODE_ISOLATED=1 exec unshare "${as_root[@]}" --net --mount --pid --fork --kill-child --mount-proc bash "$@"
}

on() { ip netns exec "$@"; }

add_host() {
  ip netns add "$1"
  ip -n "$1" link set lo up
}

add_router() {
  add_host "$1"
  on "$1" sysctl -qw net.ipv4.ip_forward=1 net.ipv6.conf.all.forwarding=1
}

# plug HOST ROUTER NET: a cable between the two. The router is NET.1 and the host NET.10.
plug() {
  ip -n "$1" link add eth0 type veth peer name "$1" netns "$2"
  ip -n "$2" address add "$3.1/24" dev "$1"
  ip -n "$2" link set "$1" up
  ip -n "$1" link set eth0 up
  set_address "$1" "$3" 10
}

# set_address HOST NET NUMBER, as a new DHCP lease would.
set_address() {
  ip -n "$1" -4 address flush dev eth0
  ip -n "$1" address add "$2.$3/24" dev eth0
  ip -n "$1" route add default via "$2.1"
}

# add_nat NAME OUTER_NET: a home router that lets nothing in unless it is forwarded, and picks its ports at random.
add_nat() {
  add_router "$1"
  plug "$1" internet "$2"
  on "$1" nft -f - <<'RULES'
table ip home {
  chain out { type nat hook postrouting priority 100; oifname "eth0" masquerade fully-random; }
  chain forwarded { type nat hook prerouting priority -100; }
  chain through { type filter hook forward priority 0; iifname "eth0" ct state new ct status & dnat == 0 drop; }
  chain self { type filter hook input priority 0; iifname "eth0" ct state new drop; }
}
RULES
}

# forward ROUTER tcp|udp PORT ADDRESS
forward() { on "$1" nft add rule ip home forwarded iifname eth0 "$2" dport "$3" dnat to "$4"; }
