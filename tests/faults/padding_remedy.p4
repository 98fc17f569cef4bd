// An incremental UDP checksum, which no Ethernet padding can spoil. A select gives NoMatch by hand.
#include <core.p4>
#include <v1model.p4>

header eth_t { bit<48> dst; bit<48> src; bit<16> kind; }
header ip4_t { bit<4> version; bit<4> ihl; bit<8> tos; bit<16> length; bit<16> id; bit<16> frag;
               bit<8> ttl; bit<8> proto; bit<16> sum; bit<32> src; bit<32> dst; }
header udp_t { bit<16> sport; bit<16> dport; bit<16> length; bit<16> sum; }

struct H { eth_t eth; ip4_t ip4; udp_t udp; }
struct M { bit<16> old_sum; bit<16> old_port; }

parser Parse(packet_in p, out H h, inout M m, inout standard_metadata_t s) {
    state start { p.extract(h.eth); transition select(h.eth.kind) { 0x0800: ip4; } }
    state ip4 { p.extract(h.ip4); transition select(h.ip4.proto) { 17: udp; default: no_match; } }
    state no_match { verify(false, error.NoMatch); transition accept; }
    state udp {
        p.extract(h.udp);
        m.old_sum = ~h.udp.sum; m.old_port = ~h.udp.sport;
        transition accept;
    }
}
control Check(inout H h, inout M m) { apply { } }
control In(inout H h, inout M m, inout standard_metadata_t s) {
    apply { s.egress_spec = 1; if (h.udp.isValid()) { h.udp.sport = 0xc001; } }
}
control Out(inout H h, inout M m, inout standard_metadata_t s) { apply { } }
control Sum(inout H h, inout M m) { apply {
        update_checksum(h.udp.isValid() && h.udp.sum != 0,
            {m.old_sum, m.old_port, h.udp.sport}, h.udp.sum, HashAlgorithm.csum16);
} }
control Emit(packet_out p, in H h) { apply { p.emit(h); } }
V1Switch(Parse(), Check(), In(), Out(), Sum(), Emit()) main;
