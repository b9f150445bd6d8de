# Makes sasx.bit beside this script:
#   vivado -mode batch -source vivado.tcl [-tclargs PART]
# For an Arty A7-100 the part is xc7a100tcsg324-1.

cd [file dirname [file normalize [info script]]]
set part @part@
if {$argc > 0} {
    set part [lindex $argv 0]
}

file delete sasx.bit
read_verilog {@verilog@}
read_xdc @constraints@
synth_design -top @top@ -part $part
opt_design
place_design
phys_opt_design
route_design
report_utilization -file vivado-area.txt
report_timing_summary -file vivado-timing.txt

foreach kind {max min} {
    set slack [get_property SLACK [get_timing_paths -delay_type $kind]]
    if {$slack < 0} {
        puts "Timing is missed, with a slack of $slack ns: see vivado-timing.txt"
        exit 1
    }
}
write_bitstream sasx.bit
puts "Load the bitstream with: xc3sprog -c nexys4 [file normalize sasx.bit]"
