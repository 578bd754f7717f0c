<?php
// Ordinary AES-GCM code, run on the jobs that test_languages.py sends.
while (($line = fgets(STDIN)) !== false) {
    $fields = explode(',', rtrim($line));
    [$operation, $name] = $fields;
    [$key, $nonce, $ad, $data] = array_map('hex2bin', array_slice($fields, 2, 4));
    if ($operation === 'encrypt') {
        $tag = '';
        $output = openssl_encrypt($data, $name, $key, OPENSSL_RAW_DATA, $nonce, $tag, $ad, (int)$fields[6]);
    } else {
        $output = openssl_decrypt($data, $name, $key, OPENSSL_RAW_DATA, $nonce, hex2bin($fields[6]), $ad);
        $tag = '';
    }
    echo $output === false ? 'refused' : bin2hex($output . $tag), "\n";
}
