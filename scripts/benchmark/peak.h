/* The processor's rate of fused multiply-adds on registers, which no matrix product can beat. */
#pragma once

/* Flops a second on all OpenMP threads, over a burst of some 30 ms, for the kernel "avx512" or "avx2". Otherwise 0. */
double sonde_fma_peak(const char *kernel);
