#pragma once
#include <assert.h>
#include <stddef.h>
#include <stdlib.h>

/* It has no body, so it returns any number. */
int any(void);
