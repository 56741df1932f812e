#include "physics/arena.h"

struct sonde_arena_block {
  struct sonde_arena_block *previous;
  void *array;
};

PetscErrorCode sonde_arena_take(sonde_arena *arena, size_t rows, size_t columns, size_t entry_size, void *array)
{
  struct sonde_arena_block *block;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&block));
  block->previous = arena->last;
  arena->last = block;
  PetscCall(sonde_allocate_table(rows, columns, entry_size, &block->array));
  *(void **)array = block->array;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_arena_release(sonde_arena *arena)
{
  PetscFunctionBeginUser;
  while (arena->last) {
    struct sonde_arena_block *block = arena->last;

    arena->last = block->previous;
    PetscCall(PetscFree(block->array));
    PetscCall(PetscFree(block));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
