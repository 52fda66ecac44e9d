from waypost._cli import main

main()
