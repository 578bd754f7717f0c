#include "secret.h"

bool ets_reveal(bool verdict)
{
    return verdict;
}
