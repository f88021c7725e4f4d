// A Yosys techmap rule for plain.py: an adder, subtracter or comparator becomes one cell for each bit.

module \$alu #(parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1)
    (input [A_WIDTH-1:0] A, input [B_WIDTH-1:0] B, input CI, BI, output [Y_WIDTH-1:0] X, Y, CO);

    wire [Y_WIDTH-1:0] a, b;
    \$pos #(.A_SIGNED(A_SIGNED), .A_WIDTH(A_WIDTH), .Y_WIDTH(Y_WIDTH)) extend_a (.A(A), .Y(a));
    \$pos #(.A_SIGNED(B_SIGNED), .A_WIDTH(B_WIDTH), .Y_WIDTH(Y_WIDTH)) extend_b (.A(B), .Y(b));

    wire _TECHMAP_FAIL_ = Y_WIDTH <= 2;  // two bits fit in plain LUTs
    wire [Y_WIDTH:0] carry = {CO, CI};
    assign X = a ^ b ^ {Y_WIDTH{BI}};

    genvar k;
    generate
        for (k = 0; k < Y_WIDTH; k = k + 1) begin : bits
            ADDER_BIT adder (.A(a[k]), .B(b[k]), .CI(carry[k]), .INVERT_B(BI), .Y(Y[k]), .CO(CO[k]));
        end
    endgenerate
endmodule
