<?php
// The least app with the framework's default config and middleware.
require_once __DIR__ . '/autoload.php';

return Illuminate\Foundation\Application::configure(dirname(__DIR__))
    ->withRouting(web: __DIR__ . '/../routes/web.php', commands: __DIR__ . '/../routes/console.php')
    ->withMiddleware(function ($middleware) {
        $middleware->encryptCookies(except: ['as_it_is']);
        $middleware->validateCsrfTokens(except: ['read-payload', 'bio']);
    })
    ->withExceptions()
    ->create();
