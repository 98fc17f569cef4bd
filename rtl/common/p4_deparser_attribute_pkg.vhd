-- The vendors' synthesis attributes. Each tool ignores those of the others.
--
-- Cores from several releases may share a library, so nothing here is ever removed or changed.

package p4_deparser_attribute_pkg is

  -- The kind of a RAM, for Vivado.
  attribute ram_style : string;

  -- For Quartus, which uses no MLAB unless it is told to.
  attribute ramstyle : string;

  -- For Yosys, which reads this before the other two. It chooses well by itself, and would
  -- refuse "distributed" for a family that has none.
  attribute ram_block : string;

  -- A register that is a copy on purpose, for Vivado and for Quartus. Both merge equal ones.
  attribute keep       : string;
  attribute dont_merge : boolean;

end package p4_deparser_attribute_pkg;
