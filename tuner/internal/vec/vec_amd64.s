#include "textflag.h"

// The functions ending in Go, in vec.go, say what these compute.

#define LOAD4(at, a, b, c, d) \
	VMOVUPD (at+0)(DI), a; VMOVUPD (at+32)(DI), b; VMOVUPD (at+64)(DI), c; VMOVUPD (at+96)(DI), d

#define STORE4(at, a, b, c, d) \
	VMOVUPD a, (at+0)(DI); VMOVUPD b, (at+32)(DI); VMOVUPD c, (at+64)(DI); VMOVUPD d, (at+96)(DI)

#define SCALE4(a, b, c, d) \
	VMULPD Y14, a, a; VMULPD Y14, b, b; VMULPD Y14, c, c; VMULPD Y14, d, d

#define SUBTRACT4(at, a, b, c, d) \
	VFNMADD231PD (at+0)(BX), Y8, a; VFNMADD231PD (at+32)(BX), Y8, b; \
	VFNMADD231PD (at+64)(BX), Y8, c; VFNMADD231PD (at+96)(BX), Y8, d

#define ZERO4(a, b, c, d) \
	VXORPD a, a, a; VXORPD b, b, b; VXORPD c, c, c; VXORPD d, d, d

// GAP adds weight * min((Y8 - four values at BX)^2, Y14) to sum.
#define GAP(at, weight, sum) \
	VSUBPD at(BX), Y8, Y4; VMULPD Y4, Y4, Y4; VMINPD Y14, Y4, Y4; VFMADD231PD weight, Y4, sum

#define ONES(x, y) \
	MOVQ $0x3FF0000000000000, AX; VMOVQ AX, x; VBROADCASTSD x, y

// func eliminateAVX2(dst []float64, factors, rows Rows, count int, scale float64)
TEXT ·eliminateAVX2(SB), NOSPLIT, $0-104
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ factors_Stride+48(FP), R8
	MOVQ rows_Data_base+56(FP), SI
	MOVQ rows_Stride+80(FP), R9
	VBROADCASTSD scale+96(FP), Y14

	// Two blocks at a time hide the latency of the multiply-add; one may be left.
next:
	MOVQ factors_Data_base+24(FP), AX
	MOVQ SI, BX
	MOVQ count+88(FP), DX
	CMPQ CX, $16
	JLT  done
	LOAD4(0, Y0, Y1, Y2, Y3)
	JEQ  narrow
	LOAD4(128, Y4, Y5, Y6, Y7)

wide:
	DECQ DX
	JLT  wideDone
	VBROADCASTSD (AX), Y8
	SUBTRACT4(0, Y0, Y1, Y2, Y3)
	SUBTRACT4(128, Y4, Y5, Y6, Y7)
	LEAQ (AX)(R8*8), AX
	LEAQ (BX)(R9*8), BX
	JMP  wide

wideDone:
	SCALE4(Y0, Y1, Y2, Y3)
	SCALE4(Y4, Y5, Y6, Y7)
	STORE4(0, Y0, Y1, Y2, Y3)
	STORE4(128, Y4, Y5, Y6, Y7)
	ADDQ $256, DI
	ADDQ $256, SI
	SUBQ $32, CX
	JMP  next

narrow:
	DECQ DX
	JLT  narrowDone
	VBROADCASTSD (AX), Y8
	SUBTRACT4(0, Y0, Y1, Y2, Y3)
	LEAQ (AX)(R8*8), AX
	LEAQ (BX)(R9*8), BX
	JMP  narrow

narrowDone:
	SCALE4(Y0, Y1, Y2, Y3)
	STORE4(0, Y0, Y1, Y2, Y3)

done:
	VZEROUPPER
	RET

// func distancesAVX2(dst, point, weights []float64, columns Rows)
TEXT ·distancesAVX2(SB), NOSPLIT, $0-104
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ point_base+24(FP), R10
	MOVQ point_len+32(FP), R11
	MOVQ weights_base+48(FP), R12
	MOVQ columns_Data_base+72(FP), SI
	MOVQ columns_Stride+96(FP), R9
	ONES(X14, Y14)

block:
	SUBQ $16, CX
	JLT  done
	ZERO4(Y0, Y1, Y2, Y3)
	MOVQ SI, BX
	XORQ DX, DX

axis:
	CMPQ DX, R11
	JGE  store
	VBROADCASTSD (R10)(DX*8), Y8
	VBROADCASTSD (R12)(DX*8), Y9
	GAP(0, Y9, Y0)
	GAP(32, Y9, Y1)
	GAP(64, Y9, Y2)
	GAP(96, Y9, Y3)
	LEAQ (BX)(R9*8), BX
	INCQ DX
	JMP  axis

store:
	STORE4(0, Y0, Y1, Y2, Y3)
	ADDQ $128, DI
	ADDQ $128, SI
	JMP  block

done:
	VZEROUPPER
	RET

// func spreadsAVX2(sums, point, weights []float64, columns Rows)
TEXT ·spreadsAVX2(SB), NOSPLIT, $0-104
	MOVQ sums_base+0(FP), DI
	MOVQ point_base+24(FP), R10
	MOVQ point_len+32(FP), R11
	MOVQ columns_Data_base+72(FP), SI
	MOVQ columns_Stride+96(FP), R9
	ONES(X14, Y14)
	XORQ DX, DX

axis:
	CMPQ DX, R11
	JGE  done
	VBROADCASTSD (R10)(DX*8), Y8
	ZERO4(Y0, Y1, Y2, Y3)
	MOVQ SI, BX
	MOVQ weights_base+48(FP), AX
	MOVQ weights_len+56(FP), CX

block:
	SUBQ $16, CX
	JLT  sum
	GAP(0, 0(AX), Y0)
	GAP(32, 32(AX), Y1)
	GAP(64, 64(AX), Y2)
	GAP(96, 96(AX), Y3)
	ADDQ $128, AX
	ADDQ $128, BX
	JMP  block

sum:
	VADDPD Y1, Y0, Y0
	VADDPD Y3, Y2, Y2
	VADDPD Y2, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD X1, X0, X0
	VHADDPD X0, X0, X0
	VADDSD (DI)(DX*8), X0, X0
	VMOVSD X0, (DI)(DX*8)
	LEAQ (SI)(R9*8), SI
	INCQ DX
	JMP  axis

done:
	VZEROUPPER
	RET

// TERM takes one step of Horner's rule: Y3 = Y3*Y2 + table[i].
#define TERM(i) \
	VBROADCASTSD (i*8)(AX), Y4; VFMADD213PD Y4, Y2, Y3

// func maternAVX2(values, slopes []float64, smooth, slopeAtZero, slopeFall float64, table *[15]float64)
TEXT ·maternAVX2(SB), NOSPLIT, $0-80
	MOVQ values_base+0(FP), DI
	MOVQ values_len+8(FP), CX
	MOVQ slopes_base+24(FP), SI
	MOVQ table+72(FP), AX
	VBROADCASTSD smooth+48(FP), Y7
	VBROADCASTSD slopeAtZero+56(FP), Y8
	VBROADCASTSD slopeFall+64(FP), Y9
	VBROADCASTSD 0(AX), Y10   // farthest
	VBROADCASTSD 8(AX), Y11   // -log2(e)
	VBROADCASTSD 16(AX), Y12  // -ln(2)
	VBROADCASTSD 24(AX), Y13  // the rounder
	VBROADCASTSD 112(AX), Y14 // 1

next:
	SUBQ $4, CX
	JLT  done
	VSQRTPD (DI), Y0
	VMINPD Y10, Y0, Y0        // s
	VMOVAPD Y13, Y1
	VFMADD231PD Y11, Y0, Y1   // k, in the low bits
	VSUBPD Y13, Y1, Y2
	VFMSUB213PD Y0, Y12, Y2   // r = -k ln(2) - s
	VBROADCASTSD 32(AX), Y3
	TERM(5); TERM(6); TERM(7); TERM(8); TERM(9); TERM(10); TERM(11); TERM(12); TERM(13)
	VFMADD213PD Y14, Y2, Y3
	VFMADD213PD Y14, Y2, Y3   // exp(r)
	VPSLLQ $52, Y1, Y1
	VPADDQ Y1, Y3, Y3         // exp(-s)

	VMOVAPD Y14, Y5
	VFMADD231PD Y7, Y0, Y5
	VFMADD213PD Y14, Y0, Y5
	VMULPD Y3, Y5, Y5
	VMOVUPD Y5, (DI)
	VFNMADD213PD Y8, Y9, Y0
	VMULPD Y3, Y0, Y0
	VMOVUPD Y0, (SI)
	ADDQ $32, DI
	ADDQ $32, SI
	JMP  next

done:
	VZEROUPPER
	RET
