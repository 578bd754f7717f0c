<?php
// A test such as an app has of its own.
require_once 'Mockery/autoload.php';

class CookieTest extends Illuminate\Foundation\Testing\TestCase
{
    public function createApplication()
    {
        return tap(require __DIR__ . '/../bootstrap/app.php',
            fn ($app) => $app->make(Illuminate\Contracts\Console\Kernel::class)->bootstrap());
    }

    public function test_cookies(): void
    {
        $this->withCookie('theme', 'light')->get('/theme')->assertContent('light')->assertCookie('theme', 'dark');
    }
}
