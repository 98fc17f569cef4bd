// A sub-parser with locals of every kind, beside metadata and a header that is never emitted.
#include <core.p4>
#include <v1model.p4>

header eth_t { bit<48> dst; bit<48> src; bit<16> kind; }
header short_t { bit<8> kind; }
header long_t { bit<8> kind; bit<24> value; }
header_union option_t { short_t brief; long_t full; }
struct pair_t { bit<8> first; bit<8> second; }

struct H { eth_t eth; short_t tag_0; long_t[2] options; long_t kept; }
struct M { bit<8> count; bit<8> seen_0; pair_t pair; }

parser Options(packet_in p, in bit<8> most, out long_t[2] found, out bit<8> count) {
    option_t skipped;
    long_t peeked;
    bit<8> left;
    state start { left = most; count = 0; transition next; }
    state next { peeked = p.lookahead<long_t>(); transition select(left, peeked.kind) { (0, _): accept; (_, 1): skip; default: take; } }
    state skip { p.extract(skipped.brief); count = count + skipped.brief.kind; transition accept; }
    state take { p.extract(found.next); left = left - 1; count = count + 1; transition next; }
}
parser Parse(packet_in p, out H h, inout M m, inout standard_metadata_t s) {
    Options() options;
    long_t spare;
    state start {
        p.extract(h.eth); p.extract(h.tag_0); p.extract(spare);
        m.seen_0 = spare.kind; m.pair.first = (bit<8>)s.ingress_port;
        options.apply(p, h.tag_0.kind & 3, h.options, m.count);
        h.kept = spare;
        transition accept;
    }
}
control Check(inout H h, inout M m) { apply { } }
control In(inout H h, inout M m, inout standard_metadata_t s) { apply { s.egress_spec = 1; } }
control Out(inout H h, inout M m, inout standard_metadata_t s) { apply { } }
control Sum(inout H h, inout M m) { apply { } }
control Emit(packet_out p, in H h) { apply { p.emit(h.eth); p.emit(h.options); p.emit(h.kept); } }
V1Switch(Parse(), Check(), In(), Out(), Sum(), Emit()) main;
