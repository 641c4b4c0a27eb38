// Each function follows its plain form in vector.go, operation by operation. No count is 0, and n is a multiple of 8.

#include "go_asm.h"
#include "textflag.h"

DATA laneNumbers<>+0(SB)/8, $0x0000000100000000
DATA laneNumbers<>+8(SB)/8, $0x0000000300000002
DATA laneNumbers<>+16(SB)/8, $0x0000000500000004
DATA laneNumbers<>+24(SB)/8, $0x0000000700000006
GLOBL laneNumbers<>(SB), RODATA|NOPTR, $32

DATA weightMask<>(SB)/4, $((1<<const_weightBits)-1)
GLOBL weightMask<>(SB), RODATA|NOPTR, $4

DATA pixelMask<>(SB)/4, $0xffff
GLOBL pixelMask<>(SB), RODATA|NOPTR, $4

// 1 / 2^weightBits as a float32: the exponent's bias is 127, and it starts at bit 23.
DATA perWeight<>(SB)/4, $((127-const_weightBits)<<23)
GLOBL perWeight<>(SB), RODATA|NOPTR, $4

// ALONG interpolates the pair of pixels in each lane of PAIR by the weights in Y3. It spoils Y6.
#define ALONG(PAIR) \
	VPSRLD  $16, PAIR, Y6; \
	VPAND   Y14, PAIR, PAIR; \
	VPSUBD  PAIR, Y6, Y6; \
	VPMULLD Y3, Y6, Y6; \
	VPSLLD  $const_weightBits, PAIR, PAIR; \
	VPADDD  Y6, PAIR, PAIR

// STEPS reads a coordinate of the place at R11. It gives the first eight samples' in FIRST, and the step to
// the next eight in STEP. Like Go's division, it rounds toward zero, so that no sample lies past the next place.
#define STEPS(COORDINATE, FIRST, STEP) \
	VPBROADCASTD COORDINATE(R11), FIRST; \
	VPBROADCASTD (Place__size+COORDINATE)(R11), Y2; \
	VPSUBD       FIRST, Y2, Y2; \
	VPABSD       Y2, STEP; \
	VPSRLD       $const_runBits, STEP, STEP; \
	VPSIGND      Y2, STEP, STEP; \
	VPMULLD      laneNumbers<>(SB), STEP, Y2; \
	VPADDD       Y2, FIRST, FIRST; \
	VPSLLD       $3, STEP, STEP

// func sampleAVX2(out *float32, runs int, pix *uint16, path *Path)
TEXT ·sampleAVX2(SB), NOSPLIT, $0-32
	MOVQ out+0(FP), DI
	MOVQ runs+8(FP), R12
	MOVQ pix+16(FP), SI
	MOVQ path+24(FP), AX
	MOVQ Path_Places(AX), R11
	MOVQ Path_Width(AX), BX
	LEAQ (SI)(BX*2), DX // the second row
	MOVQ Path_Ahead(AX), R8
	LEAQ (SI)(R8*2), R9
	LEAQ (DX)(R8*2), R10

	VPBROADCASTD Path_Width(AX), Y12
	VPBROADCASTD weightMask<>(SB), Y13
	VPBROADCASTD pixelMask<>(SB), Y14
	VPBROADCASTD perWeight<>(SB), Y9

nextRun:
	STEPS(Place_U, Y0, Y10)
	STEPS(Place_V, Y1, Y11)
	MOVQ $const_RunLength, CX

next:
	// Y2 = the pixels' indices
	VPSRAD  $const_FractionBits, Y1, Y2
	VPMULLD Y12, Y2, Y2
	VPSRAD  $const_FractionBits, Y0, Y3
	VPADDD  Y3, Y2, Y2

	// A prefetch may lie outside the photograph: it never faults.
	VMOVD      X2, R8
	PREFETCHT0 (R9)(R8*2)
	PREFETCHT0 (R10)(R8*2)

	// Y4 and Y5 = the upper and the lower pair of pixels. A gather clears its mask.
	VPCMPEQD   Y7, Y7, Y7
	VPXOR      Y4, Y4, Y4
	VPGATHERDD Y7, (SI)(Y2*2), Y4
	VPCMPEQD   Y8, Y8, Y8
	VPXOR      Y5, Y5, Y5
	VPGATHERDD Y8, (DX)(Y2*2), Y5

	// Y4 = top, Y5 = bottom - top
	VPSRAD $(const_FractionBits-const_weightBits), Y0, Y3
	VPAND  Y13, Y3, Y3
	ALONG(Y4)
	ALONG(Y5)
	VPSUBD Y4, Y5, Y5

	// Y3 = down / one
	VPSRAD    $(const_FractionBits-const_weightBits), Y1, Y3
	VPAND     Y13, Y3, Y3
	VCVTDQ2PS Y3, Y3
	VMULPS    Y9, Y3, Y3

	VCVTDQ2PS Y4, Y4
	VCVTDQ2PS Y5, Y5
	VMULPS    Y3, Y5, Y5
	VADDPS    Y5, Y4, Y4
	VMULPS    Y9, Y4, Y4
	VMOVUPS   Y4, (DI)

	VPADDD Y10, Y0, Y0
	VPADDD Y11, Y1, Y1
	ADDQ   $32, DI
	SUBQ   $8, CX
	JNZ    next
	ADDQ   $Place__size, R11
	DECQ   R12
	JNZ    nextRun
	VZEROUPPER
	RET

// func subtractAVX2(samples, flat, black, expected *float32, n int, l *Levels)
TEXT ·subtractAVX2(SB), NOSPLIT, $0-48
	MOVQ samples+0(FP), DI
	MOVQ flat+8(FP), SI
	MOVQ black+16(FP), BX
	MOVQ expected+24(FP), DX
	MOVQ n+32(FP), CX
	MOVQ l+40(FP), AX

	VBROADCASTSS Levels_Zero(AX), Y8
	VBROADCASTSS Levels_Exposure(AX), Y9
	VBROADCASTSS Levels_Offset(AX), Y10
	VBROADCASTSS Levels_Scale(AX), Y11
	VBROADCASTSS Levels_Weight(AX), Y12
	XORQ         AX, AX

next:
	VMOVUPS (DI)(AX*4), Y0
	VSUBPS  Y8, Y0, Y0
	VMULPS  (SI)(AX*4), Y0, Y0
	VMULPS  (BX)(AX*4), Y9, Y1
	VSUBPS  Y1, Y0, Y0
	VSUBPS  Y10, Y0, Y0
	VMULPS  Y11, Y0, Y0
	VMULPS  (DX)(AX*4), Y12, Y1
	VSUBPS  Y1, Y0, Y0
	VMOVUPS Y0, (DI)(AX*4)
	ADDQ    $8, AX
	CMPQ    AX, CX
	JB      next
	VZEROUPPER
	RET

// The predicates of VCMPPS. Both are false for a NaN.
#define LESS    $0x11
#define GREATER $0x1e

// func anyOutsideAVX2(values *float32, n int, low, high float32) bool
TEXT ·anyOutsideAVX2(SB), NOSPLIT, $0-25
	MOVQ         values+0(FP), SI
	MOVQ         n+8(FP), CX
	VBROADCASTSS low+16(FP), Y8
	VBROADCASTSS high+20(FP), Y9
	VXORPS       Y3, Y3, Y3

next:
	VMOVUPS (SI), Y0
	VCMPPS  LESS, Y8, Y0, Y1
	VCMPPS  GREATER, Y9, Y0, Y2
	VORPS   Y1, Y2, Y2
	VORPS   Y2, Y3, Y3
	ADDQ    $32, SI
	SUBQ    $8, CX
	JNZ     next
	VPTEST  Y3, Y3
	SETNE   ret+24(FP)
	VZEROUPPER
	RET
