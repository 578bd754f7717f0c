"""The EVP guide's functions, as typed. test_manual.py runs its `openssl enc` recipe."""
import re

from support import docs
from support.tools import BUILD, need, run

PAGE = "docs/guides/evp.md"
MAIN = """
#include <stdio.h>

int main(void)
{
    const unsigned char key[32] = "the thief has this key too";
    unsigned char data[16] = "Meet at noon.", forged[16] = "Meet at dusk.", zeros[16] = {0};
    struct kept kept, thiefs;
    EVP_CIPHER *cipher = %s;
    if (!seal(cipher, key, &kept, data, 16) || !seal(cipher, key, &thiefs, forged, 16))
        return 1;
    printf("encrypted: %%d\\n", CRYPTO_memcmp(data, "Meet at noon.", 13) != 0);
    printf("original: %%d\\n", unseal(cipher, key, &kept, data, 16));
    printf("forgery: %%d\\n", unseal(cipher, key, &kept, forged, 16));
    printf("wiped: %%d\\n%%s\\n", CRYPTO_memcmp(forged, zeros, 16) == 0, data);
    EVP_CIPHER_free(cipher);
    return 0;
}
"""


def test_the_functions_open_the_original_and_no_forgery(tmp_path):
    need("cc", "openssl")
    (tmp_path / "build").symlink_to(BUILD)
    fetch = re.search(r"`(EVP_CIPHER_fetch.*?)`", docs.text(PAGE))[1]
    (tmp_path / "app.c").write_text("".join(docs.all_blocks(PAGE, "c")) + MAIN % fetch)
    run("cc", "-Wall", "-Wextra", "-Werror", "app.c", "-lcrypto", cwd=tmp_path)
    [load] = docs.blocks(PAGE, "Load the provider")
    said = run("bash", "-ec", f"{load}./a.out", cwd=tmp_path).text
    assert "\n  ets\n" in said
    assert said.endswith("encrypted: 1\noriginal: 1\nforgery: 0\nwiped: 1\nMeet at noon.\n")
