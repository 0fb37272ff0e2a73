#!/usr/bin/env bash
# The NAT ladder on the native binary: two homes behind NAT, two relays, coturn, WireGuard, IPv6 and nginx.
set -euo pipefail
cd "$(dirname "$0")/../../.."
source tests/lab/checks.sh
source tests/lab/nat/namespaces.sh
if [[ -z ${EDGENODE_ISOLATED:-} ]]; then
  source .ci/common.sh
  need_packages iproute2 nftables procps jq curl openssl tcpdump coturn wireguard-go wireguard-tools nginx-light
fi
isolate "$0"

binary=$(realpath "${EDGENODE_BINARY:-out/linux-x64/edgenode}")
work=/run/lab
mkdir $work
trap '(($? == 0)) || tail -n 15 $work/*.log' EXIT
declare -A pids

# start NAME [SETTINGS]: a node with default settings, in the namespace of that name.
start() {
  printf 'name = "%s"\nboard = "none"\n%s\n' "$1" "${2:-}" >"$work/$1.toml"
  ip netns exec "$1" "$binary" run --state "$work/$1" --config "$work/$1.toml" 2>>"$work/$1.log" &
  pids[$1]=$!
  within 60 at "$1" status
}
at() { "$binary" --state "$work/$1" "${@:2}"; }
holds() { at "$1" --json "${@:3}" | jq -e "$2"; }
path_is() { holds "$1" ".[] | select(.name == \"$2\") | .path == \"$3\"" peers; }
pair() { at "$2" pair "$(at "$1" --json pair --open | jq -r .code)" --at "$3"; }

add_router internet
add_host relay1 && plug relay1 internet 198.18.1
add_host relay2 && plug relay2 internet 198.18.2
add_host stun && plug stun internet 198.18.3
add_nat homeA 203.0.113
add_nat homeB 198.51.100
add_host laptop && plug laptop homeA 192.168.1
add_host shed
ip -n laptop link add docker0 type veth peer name veth0
ip -n laptop address add 172.17.0.1/16 dev docker0
ip -n laptop link set docker0 up && ip -n laptop link set veth0 up
on stun turnserver -n --stun-only --no-cli --no-tls --no-dtls -L 198.18.3.10 --pidfile $work/turn.pid -l stdout >$work/turn.out 2>&1 &
within 30 on laptop timeout 1 turnutils_stunclient 198.18.3.10

start relay1
start relay2
start laptop $'[mesh]\nstun = ["198.18.3.10"]'
start shed $'[tools.echo]\ncommand = ["/bin/cat"]'
check "fault 18: a node starts with no network and says so" holds shed 'any(.health[]; .code == "no_network")' status
plug shed homeB 192.168.2
check "fault 18: it picks up an interface that comes later" within 60 holds shed '.url == "http://192.168.2.10:6777"' status
check "coturn tells a node its public address" within 60 holds laptop 'any(.urls[]; . == "http://203.0.113.10:6777")' status
check "fault 16: Docker's address is not announced" holds laptop 'all(.urls[]; contains("172.17") | not)' status

check "the laptop pairs with one relay" pair relay1 laptop 198.18.1.10
check "and with another" pair relay2 laptop 198.18.2.10
check "with no window open, a relay puts no stranger through" fails at shed pair 000000 --at 198.18.1.10

for relay in relay1 relay2; do
  ip netns exec internet tcpdump -Z root -U -i $relay -w $work/$relay.pcap 2>$work/$relay.capture &
  within 30 grep -q listening $work/$relay.capture
done
check "two boards behind different NATs pair through a relay" pair laptop shed 198.18.1.10
check "their link is relayed" within 90 path_is shed laptop relay
check "ping explains the route" prints 'relayed by relay[12]' at laptop ping shed
check "a node learns its public address from a peer" within 60 holds shed 'any(.urls[]; . == "http://198.51.100.10:6777")' status
check "mail crosses" at laptop send shed top-secret-0 --wait
check "a call crosses" within 60 prints top-secret-call at laptop call tool.echo '{"word": "top-secret-call"}' --node shed

check "the shed has found the second relay" within 90 path_is shed relay2 public
dying=$(at laptop --json ping shed | jq -r .via)
seq -f top-secret-%g 1 2000 | at laptop send shed --lines >$work/ids &
sending=$!
within 60 test -s $work/ids
kill -KILL "${pids[$dying]}"
wait $sending
check "$dying dies under way, and the other takes over" within 90 holds laptop ".path == \"relay\" and .via != \"$dying\"" ping shed
check "all mail arrives once and in order" within 90 holds shed '[.[].body] == [range(2001) | "top-secret-\(.)"]' inbox
check "calls go on" prints top-secret-again at laptop call tool.echo '{"word": "top-secret-again"}' --node shed
start "$dying"

on laptop curl -s --noproxy '*' -o /dev/null http://198.18.1.10:6777/in-the-clear
check "the capture shows what is sent in the clear" within 30 grep -qa in-the-clear $work/relay1.pcap
check "and holds no plaintext of mail, calls or names" fails grep -aE 'top-secret|tool\.echo|laptop' $work/relay1.pcap $work/relay2.pcap

set_address shed 192.168.2 77
check "fault 15: after a new lease the shed is reached again" within 90 holds laptop .rtt_ms ping shed

forward homeA udp 51820 192.168.1.10
wg genkey | install -m 600 /dev/stdin $work/a.key
wg genkey | install -m 600 /dev/stdin $work/b.key
on laptop wireguard-go wga >/dev/null 2>&1
on shed wireguard-go wgb >/dev/null 2>&1
on laptop wg set wga listen-port 51820 private-key $work/a.key peer "$(wg pubkey <$work/b.key)" allowed-ips 10.9.0.2/32
on shed wg set wgb private-key $work/b.key peer "$(wg pubkey <$work/a.key)" allowed-ips 10.9.0.1/32 endpoint 203.0.113.10:51820
ip -n laptop address add 10.9.0.1/24 dev wga && ip -n laptop link set wga up
ip -n shed address add 10.9.0.2/24 dev wgb && ip -n shed link set wgb up
check "the link moves to WireGuard when that appears" within 120 path_is shed laptop overlay

forward homeA tcp 6777 192.168.1.10
ip -n shed address add 192.168.2.78/24 dev eth0
check "and to a forwarded port" within 120 path_is shed laptop public

add_host six
ip -n six link add eth0 type veth peer name six netns relay1
ip -n relay1 address add 2001:db8::1/64 dev six nodad && ip -n relay1 link set six up
ip -n six address add 2001:db8::2/64 dev eth0 nodad && ip -n six link set eth0 up
start six
check "a node with only IPv6 pairs" pair laptop six '[2001:db8::1]'
check "and gets mail from a node with only IPv4" at laptop send six hello --wait

openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=mesh.test -addext subjectAltName=DNS:mesh.test \
  -keyout $work/tls.key -out $work/tls.crt 2>/dev/null
echo '198.18.2.10 mesh.test' >$work/hosts
mount --bind $work/hosts /etc/hosts
mount -t tmpfs none /var/lib/nginx
on relay2 nginx -e $work/nginx.log -c "$PWD/tests/lab/nat/nginx.conf"
add_host far && plug far internet 198.18.4
on internet nft -f - <<<'table ip web { chain only { type filter hook forward priority 0; iifname "far" tcp dport != 443 reject; oifname "far" ct state new reject; }; }'
SSL_CERT_FILE=$work/tls.crt start far
check "a node pairs by host name, over wss:// through nginx" pair laptop far wss://mesh.test/node
check "and its mail crosses" at far send shed hello --wait

add_host next
ip -n next link add eth0 type veth peer name eth1 netns laptop
ip -n laptop address add 10.7.0.1/24 dev eth1 && ip -n laptop link set eth1 up
ip -n next address add 10.7.0.2/24 dev eth0 && ip -n next link set eth0 up
start next
check "fault 16: a second interface gets its own beacon" within 90 holds next 'any(.[]; .url == "http://10.7.0.1:6777")' peers
summary
