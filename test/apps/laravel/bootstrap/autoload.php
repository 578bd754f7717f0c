<?php
// In place of Composer's: the framework comes from the include path.
require_once 'Illuminate/autoload.php';
require_once 'Symfony/Polyfill/Intl/Grapheme/autoload.php';
require_once 'Symfony/Polyfill/Intl/Normalizer/autoload.php';
spl_autoload_register(function ($class) {
    $file = __DIR__ . '/../app/' . strtr(substr($class, 4), '\\', '/') . '.php';
    str_starts_with($class, 'App\\') && is_file($file) && require $file;
});

class Gadget
{
    public function __wakeup()
    {
        touch(__DIR__ . '/../unserialized');
    }
}
