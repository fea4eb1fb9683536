/* Turns a kernel file's register operations into the cs_kernel named KERNEL. */
#include "codec/kernels/product.h"

#include "codec/kernels/routed.h"

#include "codec/kernels/decode.h"

#include "codec/kernels/cell.h"
#include "codec/kernels/encode.h"
#include "codec/kernels/repair.h"

const cs_kernel KERNEL = {KERNEL_NAME,  multiply,     encode_batch, encode_apart,
                          decode_batch, decode_apart, repair_batch, AFFINE};
