// PSA's check of the IPv4 header's checksum, and a trailer whose sum runs over a loop of labels.
#include <core.p4>
#include <bmv2/psa.p4>

error { BadChecksum, BadLabels }

header eth_t { bit<48> dst; bit<48> src; bit<16> kind; }
header ip4_t { bit<4> version; bit<4> ihl; bit<8> tos; bit<16> length; bit<16> id; bit<3> flags; bit<13> frag;
               bit<8> ttl; bit<8> proto; bit<16> sum; bit<32> src; bit<32> dst; }
header udp_t { bit<16> sport; bit<16> dport; bit<16> length; bit<16> sum; }
header label_t { bit<20> label; bit<3> class; bit<1> bottom; bit<8> ttl; }
header seal_t { bit<16> sum; }
struct H { eth_t eth; label_t[3] labels; seal_t seal; ip4_t ip4; udp_t udp; }
struct M { bit<16> rest; }
struct E { }

parser Parse(packet_in p, out H h, inout M m, in psa_ingress_parser_input_metadata_t i, in E a, in E b) {
    InternetChecksum() sum;
    InternetChecksum() chain;
    state start { p.extract(h.eth); transition select(h.eth.kind) { 0x0800: ip4; 0x8847: label; default: accept; } }
    state label {
        p.extract(h.labels.next);
        chain.add({h.labels.last.label, h.labels.last.class, h.labels.last.bottom, h.labels.last.ttl});
        transition select(h.labels.last.bottom) { 0: label; default: seal; }
    }
    state seal { p.extract(h.seal); chain.add(h.seal); verify(chain.get() == 0, error.BadLabels); transition accept; }
    state ip4 {
        p.extract(h.ip4);
        sum.add({h.ip4.version, h.ip4.ihl, h.ip4.tos, h.ip4.length, h.ip4.id, h.ip4.flags, h.ip4.frag, h.ip4.ttl, h.ip4.proto, h.ip4.src, h.ip4.dst});
        verify(sum.get() == h.ip4.sum, error.BadChecksum);
        transition select(h.ip4.proto) { 17: udp; default: accept; }
    }
    state udp { p.extract(h.udp); sum.set_state(h.udp.sum); sum.subtract(h.ip4.src); m.rest = sum.get(); transition accept; }
}
control In(inout H h, inout M m, in psa_ingress_input_metadata_t i, inout psa_ingress_output_metadata_t o) {
    apply { send_to_port(o, (PortId_t)1); }
}
control Emit(packet_out p, out E a, out E b, out E c, inout H h, in M m, in psa_ingress_output_metadata_t i) {
    apply { p.emit(h); }
}
parser NoParse(packet_in p, out E h, inout E m, in psa_egress_parser_input_metadata_t i, in E a, in E b, in E c) {
    state start { transition accept; }
}
control Out(inout E h, inout E m, in psa_egress_input_metadata_t i, inout psa_egress_output_metadata_t o) { apply { } }
control NoEmit(packet_out p, out E a, out E b, inout E h, in E m, in psa_egress_output_metadata_t i,
               in psa_egress_deparser_input_metadata_t d) { apply { } }
PSA_Switch(IngressPipeline(Parse(), In(), Emit()), PacketReplicationEngine(),
           EgressPipeline(NoParse(), Out(), NoEmit()), BufferingQueueingEngine()) main;
