/* Many arrays that die together. */
#pragma once

#include "physics/support.h"

/* Starts zeroed. */
typedef struct {
  struct sonde_arena_block *last;
} sonde_arena;

/* Sets *array to rows × columns zeroed entries. */
#define sonde_take(arena, rows, columns, array) sonde_arena_take(arena, rows, columns, sizeof(**(array)), array)

PetscErrorCode sonde_arena_take(sonde_arena *arena, size_t rows, size_t columns, size_t entry_size, void *array);
PetscErrorCode sonde_arena_release(sonde_arena *arena);

/* sonde_require() for what each rank does by itself. */
#define sonde_insist(condition, ...) sonde_require(condition, PETSC_COMM_SELF, __VA_ARGS__)
