// The cells of plain.py. They are only counted, so they have no insides.

(* blackbox *)
module ADDER_BIT (input A, B, CI, INVERT_B, output Y, CO);
endmodule

(* blackbox *)
module MULTIPLIER #(parameter A_SIGNED = 1, B_SIGNED = 1, A_WIDTH = 18, B_WIDTH = 18, Y_WIDTH = 36)
    (input [A_WIDTH-1:0] A, input [B_WIDTH-1:0] B, output [Y_WIDTH-1:0] Y);
endmodule
