/* Turns a kernel file's register operations into the cs_kernel named KERNEL.
 * Each of these uses those above it. */
#include "codec/kernels/product.h"

#include "codec/kernels/interpolate.h"
#include "codec/kernels/tasks.h"
#include "codec/kernels/tiles.h"

#include "codec/kernels/encode.h"
#include "codec/kernels/encode_apart.h"
#include "codec/kernels/repair.h"
#include "codec/kernels/routed.h"
#include "codec/kernels/update.h"

#include "codec/kernels/decode.h"
#include "codec/kernels/decode_apart.h"

const cs_kernel KERNEL = {KERNEL_NAME,  interpolate,  prepare,      multiply,
                          encode_batch, encode_apart, decode_batch, decode_apart,
                          count_repairable, repair_batch, update, AFFINE};
